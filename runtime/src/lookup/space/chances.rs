//! Shares out a weight among things that are each only partly there.
//!
//! Were each weight just scaled, something heavy would take nearly all as soon as it began to show.
//! So how far it is there is taken as a chance, and it gets the share that it can expect. That is
//! linear in every chance, and so changes no faster than they do.

use sonobake_format::quick::exp;
use sonobake_format::simd::Octet;
use sonobake_format::widest;

/// The share of `w` in a sum is the integral over t of `w·exp(−t·sum)`, in which the chances
/// separate. These are its points, which serve for sums from a thousandth to ten.
const TIMES: [f32; 8] = [0.02, 0.1, 0.5, 2.5, 12.5, 62.5, 312.5, 1562.5];

#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub waypoint: u32,
    /// From 0 to 1.
    pub chance: f32,
    pub weight: f32,
}

widest! {
    /// Replaces each weight by the share of `whole` that it can expect, given that any is there.
    pub(super) fn share_out<V>(claims: &mut [Claim], whole: f32) -> () {
        let mut all = V::load(&TIMES);
        for claim in &*claims {
            all = (all * integrands::<V>(claim).1).above(1e-22);
        }
        let mut sum = 1e-30;
        for claim in claims.iter_mut() {
            let (if_there, on_average) = integrands::<V>(claim);
            claim.weight *= claim.chance * (all * if_there / on_average).sum();
            sum += claim.weight;
        }
        claims.iter_mut().for_each(|claim| claim.weight *= whole / sum);
    }
}

/// A claim's factor of the integrand if it is there, and on average.
#[inline(always)]
fn integrands<V: Octet>(claim: &Claim) -> (V, V) {
    let own = exp((V::load(&TIMES) * -claim.weight).above(-15.0));
    (own, own * claim.chance + (1.0 - claim.chance))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_gets_the_mean_of_its_shares_over_all_that_may_be_there() {
        let given = [(0.2, 1.5), (1.0, 0.04), (0.6, 0.3)];
        let mut claims = given.map(|(chance, weight)| Claim { waypoint: 0, chance, weight });
        share_out(&mut claims, 1.0);
        for (index, claim) in claims.iter().enumerate() {
            let share = |there: usize| {
                let of =
                    |n: usize| if there >> n & 1 == 1 { given[n] } else { (1.0 - given[n].0, 0.0) };
                let sum: f32 = (0..3).map(|n| of(n).1).sum();
                (0..3).map(|n| of(n).0).product::<f32>() * of(index).1 / sum
            };
            assert!((claim.weight - (1..8).map(share).sum::<f32>()).abs() < 0.02, "{index}");
        }
    }
}
