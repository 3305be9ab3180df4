"""Other ways to make a top ten, and the replay that scores them."""
