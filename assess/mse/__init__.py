"""Management strategy evaluation: harvest rules, tried in a closed loop. It sees a method only as a `World`."""
