"""Tables, figures and the page that show results, made from the results alone."""
