"""What the search landscape of a neighbourhood looks like (thesis 3.9 and 6.7.4)."""

from slsrace.components.landscape.survey import Landscape, survey_landscape

__all__ = ["Landscape", "survey_landscape"]
