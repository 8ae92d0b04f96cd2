"""The sharpwave command."""
