"""Internal: reproduce and examine the paper of Kobayashi, Suimon and Miyamoto."""
