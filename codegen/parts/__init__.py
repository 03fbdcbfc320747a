"""One file per kind of generated module. Each defines `PART`."""
