use super::super::flash;
use super::*;
use crate::gauge::{Basis, Location};

#[test]
fn no_two_parameters_share_a_name_or_a_byte() {
    let simulated = Config { simulated: true, ..config(&[]) };
    let map = flash::map(&simulated);
    assert_eq!(map.len(), simulated.stored.len());
    for (index, (name, at)) in map.iter().enumerate() {
        assert!(map[..index].iter().all(|(_, other)| !other.overlaps(*at)), "{name}");
    }
}

#[test]
fn every_default_is_in_range_and_survives_its_unit() {
    let blank = config(&[]);
    let mut copy = Config::new(blank.sense, Default::default());
    for parameter in Bq27510G2.description().parameters {
        let value = Bq27510G2.get(&blank, parameter.name).unwrap();
        Bq27510G2.set(&mut copy, parameter.name, value).unwrap();
    }
    assert_eq!(copy, blank);
}

#[test]
fn values_are_stored_in_the_parts_counts() {
    let stored =
        config(&[("ot_chg", 52.5), ("min_taper_capacity", 0.0004), ("user_rate_mw", -1.5)]).stored;
    assert_eq!(
        [stored["ot_chg"], stored["min_taper_capacity"], stored["user_rate_mw"]],
        [525, 40, -150]
    );
    let refusal = flash::set(&mut config(&[]), "soc1_set_threshold", 0.256).unwrap_err();
    assert_eq!(refusal.allowed, "from 0 mAh to 255 mAh");
    assert!(flash::set(&mut config(&[]), "load_select", 1.5).is_err());
    assert!(flash::set(&mut config(&[]), "ot_chg", f64::NAN).is_err());
}

#[test]
fn a_users_map_is_confirmed_and_displaces_ours() {
    let mut config = config(&[]);
    let basis = |config: &Config| {
        ["terminate_voltage", "user_rate_ma", "ra_filter"]
            .map(|it| Bq27510G2.location_basis(config, it))
    };
    assert_eq!(basis(&config), [Some(Basis::Assumed), Some(Basis::Assumed), None]);
    config.map.insert("terminate_voltage".into(), Location::new(80, 54, "I2").unwrap());
    assert_eq!(basis(&config), [Some(Basis::Documented), None, None]);
}
