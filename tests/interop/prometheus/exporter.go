package main

import (
	"math/rand"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// export moves its metrics at each scrape. Now and then the counters restart, and a series ends.
func export(address string) {
	requests := prometheus.NewCounterVec(prometheus.CounterOpts{Name: "requests_total"}, []string{"path", "code"})
	queue := prometheus.NewGaugeVec(prometheus.GaugeOpts{Name: "queue_length"}, []string{"queue"})
	classic := prometheus.NewHistogramVec(prometheus.HistogramOpts{Name: "classic_seconds"}, []string{"path"})
	native := prometheus.NewHistogramVec(prometheus.HistogramOpts{Name: "native_seconds", NativeHistogramBucketFactor: 1.1}, []string{"path"})
	registry := prometheus.NewRegistry()
	registry.MustRegister(requests, queue, classic, native)
	handler := promhttp.HandlerFor(registry, promhttp.HandlerOpts{})

	d := dice{rand.New(rand.NewSource(1))}
	scrapes := 0
	check(http.ListenAndServe(address, http.HandlerFunc(func(reply http.ResponseWriter, request *http.Request) {
		if scrapes++; scrapes%17 == 0 {
			requests.Reset()
			native.Reset()
		}
		for range 50 {
			path := pick(d, "/", "/cart", `/q?a="é"`)
			requests.WithLabelValues(path, pick(d, "200", "200", "500")).Inc()
			classic.WithLabelValues(path).Observe(d.ExpFloat64())
			native.WithLabelValues(path).Observe(d.ExpFloat64() - 0.1)
		}
		queue.Reset()
		queue.WithLabelValues("steady").Set(d.NormFloat64())
		if scrapes%10 < 6 {
			queue.WithLabelValues("passing").Set(float64(scrapes))
		}
		handler.ServeHTTP(reply, request)
	})))
}
