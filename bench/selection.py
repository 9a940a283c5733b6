"""Short for the main simulations of the solar, SAMS, SEA and AV-infinity studies."""

from bench.studies._command import main

if __name__ == "__main__":
    main(("solar", "table1"), ("sams", "simulations"), ("sea", "real"), ("av", "simulations"))
