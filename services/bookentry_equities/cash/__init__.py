"""Cash accounts at the cash agents, and the settlement banks that keep them."""
