"""Prints the table of docs/methods.md: every method beside its paper's own figure.

python -m lab.papers
"""

from lab import bench_chords, bench_strings, bench_templates


def main() -> None:
    print("| Method | Measure | Ours | Paper |\n|---|---|---|---|")
    for bench in (bench_strings, bench_chords, bench_templates):
        for row in bench.rows():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
