from bench.studies._command import main

main()
