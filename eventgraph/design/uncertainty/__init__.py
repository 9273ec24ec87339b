"""How uncertain inputs spread to the measures: draw them, analyse given each draw, and sum up."""
