"""The fast routes to the optimum that `arxlab.sdp` states, with and without limits on the input."""
