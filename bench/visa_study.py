"""Short for VISA's Table 2 and the solves of GLM VISA."""

from bench.studies._command import main

if __name__ == "__main__":
    main(("visa", "table2"), ("checks", "glm"))
