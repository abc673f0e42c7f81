// get CLIENT URL... prints each body. The client "own" has a transport of its own, with no proxy.
package main

import (
	"io"
	"log"
	"net/http"
	"os"
)

func main() {
	client := http.DefaultClient
	if os.Args[1] == "own" {
		client = &http.Client{Transport: &http.Transport{}}
	}
	for _, url := range os.Args[2:] {
		response, err := client.Get(url)
		if err != nil {
			log.Fatal(err)
		}
		io.Copy(os.Stdout, response.Body)
	}
}
