package lanes

import "math"

// MixtureBlock is the number of points in a block of [Mixture].
const MixtureBlock = 16

// MixtureScratch returns the length of the scratch space that [Mixture] needs for k planes.
func MixtureScratch(k, dims int) int { return (3+2*k)*MixtureBlock + 4*(1+k*(1+dims)) }

// Mixture returns F = Σ M·L(x) + D·∇L(x) over points x with loads (M, D), where
// L(x) = log Σ_h exp(b_h + a_h·x), and sets gradient to the gradient of F in the planes (b, a).
//
// Points are laid out as [block][dims][16], loads as [block][1+dims][16], and planes and gradient
// as [plane][1+dims].
func Mixture(gradient, scratch, points, loads, planes []float64, dims int) float64 {
	blocks, k := len(points)/(dims*MixtureBlock), len(planes)/(1+dims)
	gradient, scratch = gradient[:len(planes)], scratch[:MixtureScratch(k, dims)]
	_, _ = loads[blocks*(1+dims)*MixtureBlock-1], planes[dims]
	if !vector {
		return mixtureGo(gradient, scratch, points, loads, planes, dims)
	}
	sums := scratch[(3+2*k)*MixtureBlock:]
	clear(sums)
	mixtureAVX2(&sums[0], &scratch[0], &points[0], &loads[0], &planes[0], blocks, k, dims)
	total := func(i int) float64 { return sums[4*i] + sums[4*i+1] + sums[4*i+2] + sums[4*i+3] }
	for i := range gradient {
		gradient[i] = total(1 + i)
	}
	return total(0)
}

func mixtureGo(gradient, scratch, points, loads, planes []float64, dims int) (value float64) {
	k := len(planes) / (1 + dims)
	odds, pull := scratch[:k], scratch[k:2*k]
	clear(gradient)
	for i := range len(points) / dims {
		block, lane := i/MixtureBlock*MixtureBlock, i%MixtureBlock
		x, load := points[block*dims+lane:], loads[block*(1+dims)+lane:]
		top := math.Inf(-1)
		for h := range k {
			odds[h], pull[h] = planes[h*(1+dims)], 0
			for j, slope := range planes[h*(1+dims)+1:][:dims] {
				odds[h] += slope * x[j*MixtureBlock]
				pull[h] += slope * load[(1+j)*MixtureBlock]
			}
			top = max(top, odds[h])
		}
		var sum, meanPull float64
		for h := range k {
			odds[h] = math.Exp(max(odds[h]-top, -100))
			sum += odds[h]
			meanPull += odds[h] * pull[h]
		}
		meanPull /= sum
		value += load[0]*(top+math.Log(sum)) + meanPull
		for h := range k {
			member, out := odds[h]/sum, gradient[h*(1+dims):]
			corrected := member * (load[0] + pull[h] - meanPull)
			out[0] += corrected
			for j := range dims {
				out[1+j] += corrected*x[j*MixtureBlock] + member*load[(1+j)*MixtureBlock]
			}
		}
	}
	return value
}
