from bench.battery._command import main

if __name__ == "__main__":
    main()
