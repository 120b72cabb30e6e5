"""What each fault does to a circuit's results, and which checks catch it."""
