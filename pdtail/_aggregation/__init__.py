"""The model and its scenario table; fitted and stated models; and the methods that give their total."""
