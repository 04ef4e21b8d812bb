"""One file for each objective. `registry` lists them."""
