//! Lint rules for the page's scripts. It imports nothing, so that `npx eslint` can run it without an install.

// TypeScript already finds undefined names, and knows the browser's.
const rules = [
  "array-callback-return", "consistent-return", "eqeqeq", "no-cond-assign", "no-constant-binary-expression",
  "no-constant-condition", "no-dupe-else-if", "no-dupe-keys", "no-empty", "no-eval", "no-fallthrough",
  "no-implied-eval", "no-new-func", "no-redeclare", "no-self-assign", "no-self-compare", "no-shadow",
  "no-unreachable", "no-unsafe-optional-chaining", "no-unused-expressions", "no-unused-vars",
  "no-useless-assignment", "no-useless-escape", "no-var", "prefer-const", "use-isnan", "valid-typeof",
];
const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML"];

export default [
  {
    files: ["**/*.js"],
    languageOptions: { ecmaVersion: 2023, sourceType: "script" },
    rules: {
      ...Object.fromEntries(rules.map((rule) => [rule, "error"])),
      "no-restricted-properties": ["error", ...markup.map((property) => ({ property, message: "Names must stay text." }))],
    },
  },
];
