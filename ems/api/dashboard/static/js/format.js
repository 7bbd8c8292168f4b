// Names and numbers as an operator reads them.

export const nameText = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

export function numberText(value, digits = 0) {
  if (value == null) return "–";
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
  return value.toLocaleString("en-GB", options).replace("-", "−");
}

export const moneyText = (value, currency) => `${numberText(value, 2)}\u00a0${currency}`;
export const countText = (count, one, many = `${one}s`) => `${numberText(count)} ${count === 1 ? one : many}`;
