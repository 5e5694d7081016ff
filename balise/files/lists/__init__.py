"""Finding the telegrams in a list that someone typed or saved: its cells, rows, titles and wrapped lines."""
