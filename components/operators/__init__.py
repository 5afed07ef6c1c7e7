"""The small components that every problem gets: unions, perturbations, acceptance rules and a crossover."""
