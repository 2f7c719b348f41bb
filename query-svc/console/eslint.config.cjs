// CommonJS finds the tools through NODE_PATH, so they can stay out of the checkout.
const js = require("@eslint/js");
const globals = require("globals");

module.exports = [
  {
    files: ["web/*.js"],
    languageOptions: { globals: globals.browser },
    rules: {
      ...js.configs.recommended.rules,
      eqeqeq: "error",
      "prefer-const": "error",
      // Stored text must never be read as markup.
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property })),
      ],
    },
  },
];
