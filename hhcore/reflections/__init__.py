"""The circuit of a reflection, P D_G P^H, and the frames that neighbouring reflections share."""
