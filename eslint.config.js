import js from "@eslint/js";
import globals from "globals";

const parsesHtml = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe"];

export default [
  { ignores: [".*/", "dist/", "htmlcov/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-shadow": "error", "prefer-const": "error" } },
  {
    files: ["custom_components/**/*.js"],
    languageOptions: { globals: globals.browser },
    rules: {
      complexity: ["error", 12],
      "no-console": "error",
      "no-multi-assign": "error",
      "no-nested-ternary": "error",
      "no-restricted-globals": ["error", "fetch", "XMLHttpRequest", "DOMParser"],
      "no-restricted-properties": [
        "error",
        ...parsesHtml.map((property) => ({
          property,
          message: "Names come from devices and users: set them as text.",
        })),
      ],
      "one-var": ["error", "never"],
    },
  },
  {
    files: ["tests/**/*.js"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];
