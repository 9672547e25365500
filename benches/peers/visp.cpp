// The task of ibvs.toml in ViSP. It prints the seconds that a step takes, and the target's last distance in metres.

#include <chrono>
#include <cstdio>

#include <visp3/core/vpExponentialMap.h>
#include <visp3/core/vpPoint.h>
#include <visp3/visual_features/vpFeatureBuilder.h>
#include <visp3/vs/vpServo.h>

constexpr int TRIALS = 200, STEPS = 100;
constexpr double STEP = 0.04;

double trial() {
    const vpHomogeneousMatrix camera_from_goal(0, 0, 0.75, 0, 0, 0);
    vpHomogeneousMatrix camera_from_target(0.15, -0.1, 1, vpMath::rad(10), vpMath::rad(-10), vpMath::rad(50));
    vpPoint corners[] = {{-0.1, -0.1, 0}, {0.1, -0.1, 0}, {0.1, 0.1, 0}, {-0.1, 0.1, 0}};
    vpFeaturePoint present[4], desired[4];

    vpServo servo;
    servo.setServo(vpServo::EYEINHAND_CAMERA);
    servo.setInteractionMatrixType(vpServo::CURRENT);
    servo.setLambda(0.5);
    for (int corner = 0; corner < 4; corner++) {
        corners[corner].track(camera_from_goal);
        vpFeatureBuilder::create(desired[corner], corners[corner]);
        servo.addFeature(present[corner], desired[corner]);
    }
    for (int step = 0; step < STEPS; step++) {
        for (int corner = 0; corner < 4; corner++) {
            corners[corner].track(camera_from_target);
            vpFeatureBuilder::create(present[corner], corners[corner]);
        }
        camera_from_target = vpExponentialMap::direct(servo.computeControlLaw(), STEP).inverse() * camera_from_target;
    }
    return camera_from_target.getTranslationVector().frobeniusNorm();
}

int main() {
    const auto began = std::chrono::steady_clock::now();
    double distance = 0;
    for (int count = 0; count < TRIALS; count++) {
        distance = trial();
    }
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
    std::printf("%.9g %.9g\n", took.count() / (TRIALS * STEPS), distance);
}
