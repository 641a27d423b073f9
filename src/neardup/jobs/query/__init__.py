"""`dedupe query`: the band join with one side of new documents."""
