"""Section properties and buckling strength. `eventgraph.ships` and formulas offer them."""
