"""One process's turn at a race: it joins the engine, the workers, the store and the display."""
