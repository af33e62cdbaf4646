"""The panels, one module a lab: each public function that returns a `Panel` builds one."""
