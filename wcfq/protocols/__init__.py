"""Protocols on A⊗M⊗B, their construction from games, and their executions."""
