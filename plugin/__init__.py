"""The desktop side: lifecycle, set-up check, menu, demo and review dock."""
