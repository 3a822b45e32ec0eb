"""Prints the table of docs/methods.md: every method beside its paper's own figure.

python -m lab.bench.papers
"""

from lab.bench import chords, strings, templates


def main() -> None:
    print("| Method | Measure | Ours | Paper |\n|---|---|---|---|")
    for bench in (strings, chords, templates):
        for row in bench.rows():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
