"""Tables, a text diagram, pictures and graph files of a sequence of nodes."""
