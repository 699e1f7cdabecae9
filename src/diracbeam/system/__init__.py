"""What a solve takes from the machine: memory, threads, time, signals and files."""
