"""Takes raw messages from topics, in batches and in the order of their arrival."""
