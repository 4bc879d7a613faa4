"""Choosing a route at the ingress, from what the node believes."""
