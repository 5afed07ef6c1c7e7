"""irace's scenarios and instance lists, parsed and never run as R."""
