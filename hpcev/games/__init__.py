"""The `tail` method: each shot wins or loses a game that an unentangled source must often lose."""
