"""What a plan may say: its keys, the rules between them, its temperatures and its duration."""
