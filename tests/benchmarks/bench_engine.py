"""The engine's speed and memory, each beside its target."""

from measuring import COMMAND, in_process, whole_process  # isort: skip

import jobs

from eventgraph.core.tables import Table
from eventgraph.formats.examples import example_path


def run() -> list[Table]:
    ours, listed = in_process(jobs.measures, 24, repeats=7), in_process(jobs.enumeration, 24)
    command = whole_process(*COMMAND, "analyze", example_path("tanker_deck"), repeats=5)
    rows = [
        ("10 levels of 200 modes", *in_process(jobs.analysis, 10, 200), "0.5 s, 300 MB"),
        ("its 1,000 most probable paths", *in_process(jobs.best_paths, 1000), "1 s"),
        ("the importance of its 2,000 modes", *in_process(jobs.importance), ""),
        ("24 modes", *ours, f"100 times quicker than below; is {listed[0] / ours[0]:.0f}"),
        ("24 modes again, diagrams at hand", *in_process(jobs.measures, 24, True, repeats=7), ""),
        ("24 modes by numpy enumeration", *listed, ""),
        ("bundle of 50 members", *in_process(jobs.bundle, 50), "10 s"),
        ("12 distinct members, up to 4 lost", *in_process(jobs.distinct_members), "5 s"),
        ("1,000 sweep points of the deck", *in_process(jobs.deck_sweep, 1000), "2 s"),
        ("eventgraph analyze on the deck, whole process", command, None, "1 s"),
    ]
    return [Table(("job", "seconds", "peak MB", "target"), rows, "Engine")]


if __name__ == "__main__":
    print(*run(), sep="\n\n")
