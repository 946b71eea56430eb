"""Alone, this runs the showcase comparison. With arguments it is the `quadrat` command."""

from quadrat.cli import main

if __name__ == "__main__":
    main()
