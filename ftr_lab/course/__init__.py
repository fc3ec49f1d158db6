"""The notebooks: finding, copying and running them, and what they call to teach."""
