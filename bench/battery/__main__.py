from bench.battery._command import main

main()
