"""Showing and saving results: the plot style, one document, a writer for each medium, and folders of results."""
