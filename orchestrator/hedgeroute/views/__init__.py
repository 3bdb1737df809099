"""What is shown of a plan, in words and figures. The output and the page only lay it out."""
