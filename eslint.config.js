const js = require('@eslint/js');
const { defineConfig, globalIgnores } = require('eslint/config');
const globals = require('globals');
const typescript = require('typescript-eslint');

// The folders of src, lowest first. A file imports from its own folder and those before it.
const LAYERS = [
  'model',
  'sql',
  'orm',
  'schema',
  'arguments',
  'connections',
  'events',
  'reads',
  'writes',
  'moves',
  'setup',
  'api',
  'cli',
];

// Only src/orm may patch TypeORM and pg, or use what they do not document.
const ONLY_IN_ORM = "This reaches into TypeORM's or pg's insides. Add a function for it to src/orm.";
const insideImports = [
  { regex: '/orm/patch$|^(typeorm|pg)/', message: ONLY_IN_ORM },
  {
    regex: '^typeorm$',
    importNames: ['getMetadataArgsStorage'],
    allowTypeImports: true,
    message: ONLY_IN_ORM,
  },
];
const insideMembers = [
  'broadcaster',
  'connectionParameters',
  'driver',
  'expressionMap',
  'master',
  'obtainQueryRunner',
  'processID',
  'slaves',
  'subscribers',
].map((property) => ({ property, message: ONLY_IN_ORM }));

const layerRules = LAYERS.map((layer, index) => ({
  files: [`src/${layer}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${[...LAYERS.slice(index + 1), 'index'].join('|')})(/|$)`,
            message: `src/${layer} may import only from the layers below it, which eslint.config.js lists.`,
          },
          ...(layer === 'orm' ? [] : insideImports),
        ],
      },
    ],
    'no-restricted-properties': layer === 'orm' ? 'off' : ['error', ...insideMembers],
  },
}));

module.exports = defineConfig(
  globalIgnores(['dist', 'coverage']),
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: ['error', 'always', { null: 'ignore' }] },
  },
  {
    files: ['**/public/**/*.js'],
    languageOptions: { globals: globals.browser },
  },
  {
    files: ['**/*.{ts,mts,cts}'],
    extends: [typescript.configs.recommended],
    rules: {
      // `interface User extends Favoritor {}` is how an entity gets the types of its injected methods.
      '@typescript-eslint/no-empty-object-type': ['error', { allowInterfaces: 'with-single-extends' }],
      '@typescript-eslint/no-unsafe-declaration-merging': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-unsafe-declaration-merging': 'off',
    },
  },
  layerRules,
  {
    files: ['test/**'],
    rules: {
      // Tests pass wrong values on purpose, load modules afresh, and state types as bare expressions.
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-require-imports': 'off',
      '@typescript-eslint/no-unused-expressions': 'off',
    },
  },
);
