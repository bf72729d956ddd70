"""Arrays in, arrays out. Nothing here knows of glucose, files or configs."""
