"""How files get saved: archives, encodings, separators, numbers and dates."""
