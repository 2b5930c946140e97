apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../../writer]
labels:
  - {pairs: {app.kubernetes.io/name: corporate-actions}, includeSelectors: true}
patches:
  - target: {kind: Deployment}
    patch: |-
      - {op: add, path: /spec/template/spec/containers/0/args/-, value: corporate_actions}
  - target: {name: writer}
    patch: |-
      - {op: replace, path: /metadata/name, value: corporate-actions}
