"""The renewal equation for a flow that is given piece by piece."""
