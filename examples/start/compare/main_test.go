package main

func Example() {
	main()
	// Output:
	// fifo: voice misses its deadline with probability 0.04
	// edf: voice misses its deadline with probability 0.0001
}
