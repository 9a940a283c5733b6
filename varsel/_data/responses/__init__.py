"""The forms that y takes, checked and coded. A family says which it reads."""
