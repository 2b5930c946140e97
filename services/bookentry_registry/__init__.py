"""The investor registry: who the investors are, and which operators may act on their accounts."""
