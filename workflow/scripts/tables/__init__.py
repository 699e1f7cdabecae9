"""Tables, from stored errors, rates and measurements."""
