package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// header starts a Markdown table.
func header(title string, columns ...string) {
	fmt.Printf("\n%s\n\n", title)
	row(columns...)
	fmt.Println(strings.Repeat("|---", len(columns)) + "|")
}

func row(cells ...string) { fmt.Printf("| %s |\n", strings.Join(cells, " | ")) }

func fixed(x float64, decimals int) string { return fmt.Sprintf("%.*f", decimals, x) }

// figure has about three significant digits.
func figure(x float64) string {
	if math.IsInf(x, 1) {
		return "never"
	}
	return fixed(x, min(3, max(0, 2-int(math.Floor(math.Log10(x))))))
}

func decimals(n int) func(float64) string { return func(x float64) string { return fixed(x, n) } }

// signed is fixed with a sign, or 0 for what rounds to that.
func signed(x float64, decimals int) string {
	if math.Round(x*math.Pow10(decimals)) == 0 {
		return "0"
	}
	return fmt.Sprintf("%+.*f", decimals, x)
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func mean(values []float64) (sum float64) {
	for _, v := range values {
		sum += v / float64(len(values))
	}
	return sum
}

func geometricMean(values []float64) float64 {
	return math.Exp(mean(each(values, math.Log)))
}

func each[T any](items []T, value func(T) float64) (values []float64) {
	for _, item := range items {
		values = append(values, value(item))
	}
	return values
}
