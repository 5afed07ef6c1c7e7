"""The small blocks that every problem gets: unions, perturbations, acceptance rules and a crossover."""
