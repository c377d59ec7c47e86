package main

func Example() {
	main()
	// Output:
	// red leaves at 3m0s
	// green leaves at 6m0s
	// blue leaves at 9m0s
}
