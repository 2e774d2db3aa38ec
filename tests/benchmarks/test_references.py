"""`scripts/bench references` ignores timings, and nothing else."""

from benchmarks.references import without_timings


def test_timings_are_left_out_and_other_figures_stay():
    output = (
        "\nHomes\n\n| Method | Error | ms: median / 99th percentile |\n"
        "| Ours   | 5.08  | 3.59 / 8.59 |\n\n| Kind | Error |\n| worn | 5.81  |\n"
        "\nDiscovery among 5,000 entities: 0.03 s, longest step 7 ms\n"
    )
    assert without_timings(output) == (
        "Homes\n\n| Method | Error |\n| Ours   | 5.08  |\n\n"
        "| Kind | Error |\n| worn | 5.81  |\n"
    )
