"""What the methods `production` and `catch_only` share, and their models, which the closed loop fits too."""
