import pytest
from render.drawn import groups

import eventgraph as eg


@pytest.fixture
def drawn(tmp_path):
    def draw(subject, **options):
        eg.draw(subject, tmp_path / "diagram.svg", **options)
        return groups(tmp_path / "diagram.svg")

    return draw
