"""Short for the solar paper's examples and the error rates of split_test."""

from bench.studies._command import main

if __name__ == "__main__":
    main(("solar", "examples"), ("checks", "split"))
