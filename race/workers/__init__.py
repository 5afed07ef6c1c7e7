"""Where runs happen: in this process, in supervised ones, or on a cluster."""
