//! Values and addresses as OPC UA carries them. The simulator, at the other end, uses the same.

use opcua::types::{ByteString, DataTypeId, Guid, NodeId, Variant};
use polgate_model::Value;
use polgate_mtp::{DataType, Identifier};

/// The least quality code (WQC, VQC) that is good.
pub const GOOD_QUALITY: u8 = 0x80;

const TYPES: [(DataType, DataTypeId); 12] = [
    (DataType::Boolean, DataTypeId::Boolean),
    (DataType::SByte, DataTypeId::SByte),
    (DataType::Byte, DataTypeId::Byte),
    (DataType::Int16, DataTypeId::Int16),
    (DataType::UInt16, DataTypeId::UInt16),
    (DataType::Int32, DataTypeId::Int32),
    (DataType::UInt32, DataTypeId::UInt32),
    (DataType::Int64, DataTypeId::Int64),
    (DataType::UInt64, DataTypeId::UInt64),
    (DataType::Float, DataTypeId::Float),
    (DataType::Double, DataTypeId::Double),
    (DataType::String, DataTypeId::String),
];

/// The node that stands for a type.
pub fn type_id(data_type: DataType) -> NodeId {
    TYPES.iter().find(|pair| pair.0 == data_type).map_or_else(NodeId::null, |pair| pair.1.into())
}

/// The built-in type that a node stands for.
pub(crate) fn type_named(id: &NodeId) -> Option<DataType> {
    TYPES.iter().find(|pair| *id == pair.1).map(|pair| pair.0)
}

/// The type of a scalar.
pub fn type_of(variant: &Variant) -> Option<DataType> {
    type_named(&variant.data_type().filter(|_| !variant.is_array())?.node_id)
}

/// An identifier in the namespace with this index.
pub fn node_id(namespace: u16, identifier: &Identifier) -> NodeId {
    match identifier {
        Identifier::String(text) => NodeId::new(namespace, text.clone()),
        Identifier::Numeric(number) => NodeId::new(namespace, *number),
        Identifier::Guid(guid) => NodeId::new(namespace, guid.parse().unwrap_or_else(|_| Guid::null())),
        Identifier::Opaque(bytes) => NodeId::new(namespace, ByteString::from(bytes.clone())),
    }
}

/// The number that an engineer reads in a Float: 0.05, not 0.05000000074505806.
pub fn widen(float: f32) -> f64 {
    float.to_string().parse().unwrap_or(f64::NAN)
}

/// The value of a scalar; `None` for any other, and for a number that is not finite.
pub fn decode(variant: &Variant) -> Option<Value> {
    let number = match variant {
        Variant::Boolean(on) => return Some(Value::Bool(*on)),
        Variant::String(text) => return Some(Value::Text(text.as_ref().to_owned())),
        Variant::LocalizedText(text) => return Some(Value::Text(text.text.as_ref().to_owned())),
        Variant::Float(float) => widen(*float),
        other => other.as_f64()?,
    };
    number.is_finite().then_some(Value::Number(number))
}

/// A value in a type; `None` if it is of another kind, out of range, or has a fraction that would be lost.
pub fn encode(value: &Value, data_type: DataType) -> Option<Variant> {
    fn whole<T: TryFrom<i128> + Into<Variant>>(number: f64) -> Option<Variant> {
        T::try_from(number as i128).ok().filter(|_| number.fract() == 0.0).map(Into::into)
    }
    let number = value.as_number().filter(|number| number.is_finite());
    match data_type {
        DataType::Boolean => number.filter(|&bit| bit == 0.0 || bit == 1.0).map(|bit| (bit == 1.0).into()),
        DataType::SByte => whole::<i8>(number?),
        DataType::Byte => whole::<u8>(number?),
        DataType::Int16 => whole::<i16>(number?),
        DataType::UInt16 => whole::<u16>(number?),
        DataType::Int32 => whole::<i32>(number?),
        DataType::UInt32 => whole::<u32>(number?),
        DataType::Int64 => whole::<i64>(number?),
        DataType::UInt64 => whole::<u64>(number?),
        DataType::Float => Some(number? as f32).filter(|float| float.is_finite()).map(Variant::Float),
        DataType::Double => number.map(Variant::Double),
        DataType::String => match value {
            Value::Text(text) => Some(text.as_str().into()),
            _ => None,
        },
    }
}

/// The bits of a word, which some servers keep in a signed type.
pub fn word(value: &Value) -> Option<u32> {
    let number = value.as_number().filter(|number| number.fract() == 0.0)? as i64;
    u32::try_from(number).ok().or_else(|| i32::try_from(number).ok().map(i32::cast_unsigned))
}

/// Whether a quality code is good. Some servers keep it in a signed byte.
pub fn is_good_quality(code: &Value) -> bool {
    word(code).is_some_and(|code| code & u32::from(GOOD_QUALITY) != 0)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn values_are_converted_with_a_range_check() {
        let encoded = |number, data_type| encode(&Value::Number(number), data_type);
        assert_eq!(encoded(10.0, DataType::Int16), Some(Variant::Int16(10)));
        assert_eq!(encoded(10.0, DataType::Float), Some(Variant::Float(10.0)));
        assert_eq!(encoded(10.5, DataType::Int32), None);
        assert_eq!(encoded(32768.0, DataType::Int16), None);
        assert_eq!(encoded(-1.0, DataType::UInt64), None);
        assert_eq!(encoded(1e39, DataType::Float), None);
        assert_eq!(encoded(2.0, DataType::Boolean), None);
        assert_eq!(encoded(1.0, DataType::String), None);
        assert_eq!(decode(&Variant::Float(f32::NAN)), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn six_digits_survive_a_float(digits in -999_999..=999_999_i32, exponent in -9..9_i32) {
            let value = Value::Number(format!("{digits}e{exponent}").parse().unwrap());
            prop_assert_eq!(decode(&encode(&value, DataType::Float).unwrap()), Some(value));
        }
    }
}
