// Command generate prints examples/trial.csv, a synthetic trial of two offers against a holdout.
//
// Three kinds of customer are planted, with these effects on spend:
//
//	who                                        discount  free shipping
//	half or more of past orders with a coupon       +16             +3
//	the others, 40 km or more from a store           +2            +14
//	everyone else                                    −2             +1
package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
)

const customers = 12_000

func main() {
	rng := rand.New(rand.NewPCG(2026, 1))
	arms, channels := []string{"holdout", "discount", "free shipping"}, []string{"web", "app", "store"}
	fmt.Println("customer_id,offer,spend,age,months_as_customer,orders_last_year,coupon_share,km_to_store,channel,newsletter")
	for i := range customers {
		age, months := 18+rng.IntN(60), 1+rng.IntN(96)
		orders := 1 + int(rng.ExpFloat64()*4)
		coupons := math.Round(100*math.Pow(rng.Float64(), 2)) / 100
		km := math.Round(1 + rng.ExpFloat64()*45)
		channel, newsletter := channels[rng.IntN(len(channels))], rng.Float64() < 0.4

		effects := [3]float64{0, -2, 1}
		if coupons >= 0.5 {
			effects = [3]float64{0, 16, 3}
		} else if km >= 40 {
			effects = [3]float64{0, 2, 14}
		}
		arm := rng.IntN(len(arms))
		spend := 30 + 9*math.Sqrt(float64(orders)) + 0.08*float64(months) + effects[arm] + 14*rng.NormFloat64()

		ageText := strconv.Itoa(age)
		if rng.Float64() < 0.05 {
			ageText = ""
		}
		fmt.Printf("%d,%s,%.2f,%s,%d,%d,%.2f,%.0f,%s,%t\n",
			100001+i, arms[arm], max(spend, 0), ageText, months, orders, coupons, km, channel, newsletter)
	}
}
