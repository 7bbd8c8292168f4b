// Names and numbers as an operator reads them.

const INITIALS = /\b(pvt?|chp)\b/g;

export function nameText(name) {
  const words = name.replaceAll("_", " ").replace(INITIALS, (word) => word.toUpperCase());
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export const unitText = (unit) => unit.replace("degC", "°C").replace("^3", "³").replace("^2", "²");

export function numberText(value, digits = 0) {
  if (value == null) return "–";
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
  return value.toLocaleString("en-GB", options).replace("-", "−");
}

export function amountText(value, unit) {
  const isSmall = unit !== "kW" && Math.abs(value) < 10 && !Number.isInteger(value);
  return `${numberText(value, isSmall ? 2 : 0)}\u00a0${unitText(unit)}`.trim();
}

export const moneyText = (value, currency) => `${numberText(value, 2)}\u00a0${currency}`;
export const countText = (count, one, many = `${one}s`) => `${numberText(count)} ${count === 1 ? one : many}`;
