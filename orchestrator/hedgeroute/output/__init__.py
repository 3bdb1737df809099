"""Results for people and for other programs: the terminal, and the files of --out."""
