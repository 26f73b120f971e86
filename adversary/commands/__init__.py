"""One public function and its result for each command. Heavy libraries load on first use."""
